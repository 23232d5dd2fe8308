// The plant and the view live in the address, so that a page can be reloaded and passed on.

export function route() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function addressOf(changes) {
  return `#${new URLSearchParams({ ...route(), ...changes })}`;
}

export function go(changes) {
  location.hash = addressOf(changes);
}
