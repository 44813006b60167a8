"""The base of the program's classes."""

from wavelock.golden.machines.language import Program, State


class Part(State):
    """Variables, with methods that add statements to the program `p`.

    The keywords become plain attributes. They are the config, and the parts that this one uses.
    """

    p: Program

    def __init__(self, p: Program, **others: object) -> None:
        super().__init__(p)
        vars(self).update(others, p=p)
