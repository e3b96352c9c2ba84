"""A scenario as plain lines: its set-up, and then its steps. `steps.py` lists the steps.

venue fss account=A lps=UBS,CITI     a venue in `venues/kinds.py`, with its options; fss alone if there is no such line
pairs EUR/USD USD/JPY                EUR/USD alone if there is no such line
risk max_loss=50k                    keys of [risk]
clock 16:59:45                       in New York, on a Tuesday; 09:00 if there is no such line
"""

from dataclasses import dataclass

_SET_UP = ("venue", "pairs", "risk", "clock")


@dataclass(frozen=True)
class Scenario:
    """Any of its lines can be taken out, and the rest still mean something."""

    lines: tuple[str, ...]

    @classmethod
    def parse(cls, text):
        lines = (" ".join(line.split()) for line in text.splitlines())
        return cls(tuple(line for line in lines if line and not line.startswith("#")))

    def __str__(self):
        return "\n".join(self.lines)

    @property
    def steps(self):
        return [line for line in self.lines if line.split()[0] not in _SET_UP]

    @property
    def venues(self):
        """Each one's options, by its name."""
        return {name: options_in(words) for name, *words in self._set_up("venue")} or {"fss": {}}

    @property
    def pairs(self):
        return [name for words in self._set_up("pairs") for name in words] or ["EUR/USD"]

    @property
    def risk(self):
        return {"max_order": "100m"} | options_in(word for words in self._set_up("risk") for word in words)

    @property
    def clock(self):
        return next((words[0] for words in self._set_up("clock")), "09:00:00")

    def _set_up(self, keyword):
        return [line.split()[1:] for line in self.lines if line.split()[0] == keyword]


def options_in(words):
    return dict(word.split("=", 1) for word in words if "=" in word)
