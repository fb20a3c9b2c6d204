"""Warnings that rule out a hole. Their type marks them, so that no code has to read their words."""


class Veto(str):
    """Under this warning no hole is advised. On the whole survey, it holds for every target."""


class NotABody(Veto):
    """The anomaly is not that of a buried body. On the whole survey, it is about the main one."""
