"""Kafka's jars: pinned by coordinates and checksum, fetched once into the user's cache."""

import fcntl
import hashlib
import shutil
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path

from shopplan.local.notices import KafkaUnavailableError, say
from shopplan_shared.cache_folder import cache_folder

_COPY_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy"


@dataclass(frozen=True)
class Jar:
    group: str
    artifact: str
    version: str
    sha256: str

    @property
    def name(self) -> str:
        return f"{self.artifact}-{self.version}.jar"

    def is_in(self, folder: Path) -> bool:
        path = folder / self.name
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


Fetch = Callable[[Sequence[Jar], Path], None]
"""Puts the jars in the folder under their names, or raises OSError."""


def pinned_jars() -> list[Jar]:
    jars = []
    for line in files("shopplan.local").joinpath("kafka-jars.txt").read_text().splitlines():
        if not line.startswith("#"):
            coordinates, sha256 = line.split()
            group, artifact, version = coordinates.split(":")
            jars.append(Jar(group, artifact, version, sha256))
    return jars


def kafka_jars(process_group: int) -> list[Path]:
    # Maven first, as it knows the mirrors and proxies in the user's settings.
    fetch: Fetch = fetch_with_jgo
    if shutil.which("mvn"):
        fetch = partial(fetch_with_maven, process_group=process_group)
    return cached(pinned_jars(), cache_folder() / "jars", fetch)


def cached(jars: Sequence[Jar], cache: Path, fetch: Fetch) -> list[Path]:
    """The jars' paths in the cache, after fetching those that are missing or damaged."""
    if not all(jar.is_in(cache) for jar in jars):
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with (cache / "lock").open("a") as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    say("Waiting for another shopplan that is fetching Apache Kafka")
                    fcntl.flock(lock, fcntl.LOCK_EX)
                if missing := [jar for jar in jars if not jar.is_in(cache)]:
                    _fill(missing, cache, fetch)
        except OSError as error:
            raise KafkaUnavailableError(
                f"its jars could not be fetched into {cache}: {error}\n"
                "Check the network, or set SHOPPLAN_CACHE to a copy of another machine's cache."
            ) from error
    return [cache / jar.name for jar in jars]


def _fill(missing: Sequence[Jar], cache: Path, fetch: Fetch) -> None:
    say(f"Fetching Apache Kafka ({len(missing)} jars) into {cache}. This happens once.")
    incoming = cache / "incoming"
    shutil.rmtree(incoming, ignore_errors=True)  # left by a fetch that was killed
    incoming.mkdir()
    try:
        fetch(missing, incoming)
    finally:
        # Whole jars are kept even if the fetch broke off, so the next one has less to do.
        arrived = [jar for jar in missing if jar.is_in(incoming)]
        for jar in arrived:
            (incoming / jar.name).replace(cache / jar.name)
        shutil.rmtree(incoming, ignore_errors=True)
    if wrong := [jar.name for jar in missing if jar not in arrived]:
        raise OSError(f"{', '.join(wrong)} did not arrive with the pinned SHA-256")


def fetch_with_maven(jars: Sequence[Jar], folder: Path, process_group: int) -> None:
    items = "".join(
        f"<artifactItem><groupId>{jar.group}</groupId><artifactId>{jar.artifact}</artifactId>"
        f"<version>{jar.version}</version></artifactItem>"
        for jar in jars
    )
    (folder / "pom.xml").write_text(
        "<project><modelVersion>4.0.0</modelVersion><groupId>shopplan</groupId>"
        "<artifactId>jars</artifactId><version>1</version><build><plugins><plugin>"
        "<artifactId>maven-dependency-plugin</artifactId><configuration>"
        f"<outputDirectory>.</outputDirectory><artifactItems>{items}</artifactItems>"
        "</configuration></plugin></plugins></build></project>"
    )
    log = folder / "maven.log"
    with log.open("wb") as output:
        maven = subprocess.Popen(
            ["mvn", "--batch-mode", _COPY_GOAL],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            process_group=process_group,
        )
    try:
        while not _has_ended(maven, within_seconds=5):
            say(f"  Maven has downloaded {log.read_bytes().count(b'Downloaded from')} files")
    finally:
        maven.kill()
        maven.wait()
    if maven.returncode:
        lines = log.read_text(errors="replace").splitlines()
        errors = [line for line in lines if line.startswith("[ERROR]")] or lines
        raise OSError(f"mvn failed: {errors[0] if errors else 'no output'}")


def _has_ended(process: subprocess.Popen[bytes], within_seconds: float) -> bool:
    try:
        process.wait(within_seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def fetch_with_jgo(jars: Sequence[Jar], folder: Path, repository: str | None = None) -> None:
    """Download from `repository`, a URL, or else from Maven's default one."""
    from jgo.maven import MavenContext

    maven = MavenContext(
        repo_cache=folder / "repository",
        remote_repos={"chosen": repository} if repository else None,
        timeout=30,
    )
    for number, jar in enumerate(jars, start=1):
        say(f"  {number}/{len(jars)} {jar.name}")
        try:
            path = (
                maven.project(jar.group, jar.artifact).at_version(jar.version).artifact().resolve()
            )
        except RuntimeError as error:  # jgo's word for "not found"
            raise OSError(str(error)) from error
        shutil.copyfile(path, folder / jar.name)
