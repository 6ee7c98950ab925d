"""The policies that a node holds, and those that are arriving in parts."""

import hashlib
import weakref
from dataclasses import dataclass, field

from ...execution.events import Planned
from ...formats.parsing.limits import FILE_BYTES, require_at_most
from ...model.errors import BadValue, suggestion
from ...model.mission import Mission
from ..errors import UnknownPolicy

_MOST_POLICIES = 16
_MOST_UPLOADS = 2


@dataclass
class _Upload:
    total: int
    parts: list[str] = field(default_factory=list)
    received: int = 0


class PolicyStore:
    def __init__(self) -> None:
        self._policies: dict[str, Planned] = {}
        self._missions: dict[str, weakref.ref[Mission]] = {}
        self._uploads: dict[str, _Upload] = {}

    def add(self, planned: Planned, mission: Mission) -> None:
        """Keep a policy that was planned for this mission, or verified against it."""
        self._policies.pop(planned.policy.id, None)
        self._policies[planned.policy.id] = planned
        self._missions[planned.policy.id] = weakref.ref(mission)
        if len(self._policies) > _MOST_POLICIES:
            oldest = next(iter(self._policies))
            del self._policies[oldest], self._missions[oldest]

    def fits(self, policy_id: str, mission: Mission) -> bool:
        return self._missions[policy_id]() is mission

    def find(self, policy_id: str) -> Planned | None:
        return self._policies.get(policy_id)

    def get(self, policy_id: str) -> Planned:
        if policy_id not in self._policies:
            problem = f"policy {policy_id!r} is not among the last {_MOST_POLICIES} that were used"
            hint = f"send it again, or {suggestion(policy_id, self._policies)}"
            raise UnknownPolicy(problem, hint=hint)
        self._policies[policy_id] = planned = self._policies.pop(policy_id)
        return planned

    def receive(self, sha256: str, total: int, offset: int, part: str) -> tuple[int, str | None]:
        """Add a part. Return how much has arrived in order, and the text once it is complete."""
        require_at_most(total, FILE_BYTES, "characters of policy")
        if offset + len(part) > total:
            problem = f"the part ends at {offset + len(part)}, past total_length {total}"
            raise BadValue(problem, hint="correct one")
        upload = self._uploads.pop(sha256, None)
        upload = upload if upload and upload.total == total else _Upload(total)
        self._uploads[sha256] = upload
        if len(self._uploads) > _MOST_UPLOADS:
            del self._uploads[next(iter(self._uploads))]
        if offset <= upload.received < offset + len(part):
            upload.parts.append(part[upload.received - offset :])
            upload.received = offset + len(part)
        if upload.received < total:
            return upload.received, None
        text = "".join(upload.parts)
        if hashlib.sha256(text.encode()).hexdigest() != sha256.lower():
            del self._uploads[sha256]
            problem = "the uploaded text does not have that sha256"
            raise BadValue(problem, hint="send it again from offset 0")
        return total, text
