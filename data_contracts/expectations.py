"""The library's rules as expectations, written as Great Expectations stores them."""

from typing import NotRequired, TypedDict, assert_never

from sojourn.records.rules.kinds import Between, Filled, NotBefore, OneOf, SuiteRule


class Meta(TypedDict):
    """What a row that fails is told."""

    column: str
    problem: str


class Expectation(TypedDict):
    type: str
    kwargs: dict[str, object]
    meta: Meta
    description: NotRequired[str]


READABLE = Expectation(
    type="expect_column_values_to_be_null", kwargs={"column": "unreadable"}, meta=Meta(column="unreadable", problem="")
)


def expectation_of(rule: SuiteRule) -> Expectation:
    def expect(kind: str, **kwargs: object) -> Expectation:
        meta = Meta(column=rule.column, problem=rule.problem)
        return Expectation(type=f"expect_column_{kind}", kwargs=kwargs, meta=meta)

    match rule:
        case Filled():
            return expect("values_to_not_be_null", column=rule.column)
        case OneOf():
            return expect("values_to_be_in_set", column=rule.column, value_set=list(rule.values))
        case Between():
            return expect("values_to_be_between", column=rule.column, min_value=rule.low, max_value=rule.high)
        case NotBefore():
            return expect(
                "pair_values_a_to_be_greater_than_b",
                column_A=rule.column,
                column_B=rule.earlier,
                or_equal=True,
                ignore_row_if="either_value_is_missing",
            )
        case _:
            assert_never(rule)
