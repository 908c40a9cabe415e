"""On whose behalf something is done."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["predictor", "modeller", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that the earlier ones may


@dataclass(frozen=True)
class Caller:
    """By default, whoever reaches a service that has no keys yet."""

    project: str = "default"
    actor: str = "anonymous"
    role: Role = "admin"

    def may_act_as(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)
