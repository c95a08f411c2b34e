"""A node's role and condition in its cluster, for the log, `/healthz` and the metrics."""

from dataclasses import dataclass
from typing import Final, Literal, get_args

Role = Literal["primary", "paused", "standby", "behind"]
Trouble = Literal["unreachable", "no_quorum", "refused", "slow", "no_source"]

ROLES: Final = get_args(Role)
TROUBLES: Final = get_args(Trouble)
_ROLE_PHRASES: Final[dict[Role, str]] = {
    "primary": "is the primary",
    "paused": "has paused trading",
    "standby": "is the standby, so ask the primary",
    "behind": "is neither the primary nor a ready standby",
}


class UnavailableError(Exception):
    """NATS, JetStream or the primary cannot be used for now, so the caller should try again."""

    def __init__(self, trouble: Trouble, cause: str) -> None:
        super().__init__(cause)
        self.trouble: Trouble = trouble


@dataclass(slots=True)
class NodeStatus:
    """What a node reports about itself. The parts of the cluster share one, and update it."""

    node: str
    role: Role = "behind"
    trouble: Trouble | None = None
    cause: str = "it is catching up"
    epoch: int = 0
    lag: int = 0  # how many of the stream's entries this node has yet to apply
    copies: int = 0  # how many NATS servers have an up-to-date copy of the stream and the lease
    takeovers: int = 0
    pauses: int = 0

    def become(self, role: Role, why: UnavailableError | str = "") -> None:
        """Set the role, and replace the cause and the trouble with those of `why`."""
        self.role, self.cause = role, str(why)
        self.trouble = why.trouble if isinstance(why, UnavailableError) else None

    def __str__(self) -> str:
        return f"{self.node} {_ROLE_PHRASES[self.role]}" + (f": {self.cause}" if self.cause else "")
