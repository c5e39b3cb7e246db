import math

import pytest

from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, Tower


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: QuotaShare(ceded=25), "ceded must lie from 0 to 1, not 25. For 25%, write 0.25"),
        (lambda: QuotaShare(ceded=-0.1), "from 0 to 1"),
        (lambda: QuotaShare(ceded="a quarter"), "single number"),
        (lambda: ExcessOfLoss(-1), "retention must be zero or more"),
        (lambda: ExcessOfLoss(math.nan), "retention must be a finite"),
        (lambda: ExcessOfLoss(5, 0), "limit must be above zero"),
        (lambda: ExcessOfLoss(5, per="risk"), "per must be one of 'event', 'policy', 'loss'"),
        (lambda: ExcessOfLoss(5, reinstatements=1), "needs a limit"),
        (lambda: ExcessOfLoss(5, 10, reinstatements=1.5), "whole number"),
        (lambda: ExcessOfLoss(5, 10, reinstatement_rate=1), "needs a number of reinstatements"),
        (lambda: ExcessOfLoss(5, 10, reinstatements=1, reinstatement_rate=[1, 1]), "has 2 rates"),
        (lambda: ExcessOfLoss(5, aggregate_deductible=-1), "aggregate_deductible"),
        (lambda: StopLoss(5, premium=-1), "premium"),
        (lambda: Tower([]), "one or more layers"),
        (lambda: Tower(ExcessOfLoss(5)), "list of one or more"),
        (lambda: Tower([QuotaShare(0.5)]), "before or after the tower"),
        (
            lambda: Tower([ExcessOfLoss(5, 10), ExcessOfLoss(10, 20)]),
            "both would pay from 10 to 15",
        ),
        (lambda: Tower([ExcessOfLoss(5), ExcessOfLoss(10, 20)]), "Give the lower layer a limit"),
        (lambda: Tower([ExcessOfLoss(5, 1), ExcessOfLoss(6, per="policy")]), "the same loss"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_layers_that_meet_in_decimals_do_not_overlap():
    tower = Tower([ExcessOfLoss(0.3, 1), ExcessOfLoss(0.1, 0.2)])
    assert [layer.retention for layer in tower.layers] == [0.1, 0.3]


def test_each_reinstatement_has_its_own_rate():
    layer = ExcessOfLoss(5, 10, reinstatements=2, reinstatement_rate=[1.0, 0.5])
    assert layer.premiums_to_reinstate([0, 5, 10, 14, 30]) == pytest.approx([0, 0.5, 1, 1.2, 1.5])
    assert layer.annual_limit == 30
    assert hash(layer) == hash(ExcessOfLoss(5, 10, reinstatements=2, reinstatement_rate=(1, 0.5)))
