"""Where a node stands in its cluster, for the log, `/healthz` and the metrics."""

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
    """Something that may pass, so it is tried again."""

    def __init__(self, trouble: Trouble, cause: str) -> None:
        super().__init__(cause)
        self.trouble: Trouble = trouble


@dataclass(slots=True)
class NodeStatus:
    node: str
    role: Role = "behind"
    trouble: Trouble | None = None
    cause: str = "it is catching up"
    epoch: int = 0
    lag: int = 0  # the stream's entries that it has yet to apply
    copies: int = 0  # NATS servers that are level with the stream
    takeovers: int = 0
    pauses: int = 0

    def become(self, role: Role, why: UnavailableError | str = "") -> None:
        self.role, self.cause = role, str(why)
        self.trouble = why.trouble if isinstance(why, UnavailableError) else None

    def __str__(self) -> str:
        return f"{self.node} {_ROLE_PHRASES[self.role]}" + (f": {self.cause}" if self.cause else "")
