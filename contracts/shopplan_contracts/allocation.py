"""Inputs, settings and results of the operation-type allocator."""

from shopplan_contracts.base import Count, Id, Model


class ToolSet(Model):
    type: Id
    count: Count
    """How many machines may carry this operation type."""


class AllocationSettings(Model):
    pass


class MachineTooling(Model):
    id: str
    operation_types: tuple[str, ...]


class AllocationResult(Model):
    machines: tuple[MachineTooling, ...] = ()
