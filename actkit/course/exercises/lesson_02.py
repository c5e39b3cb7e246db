"""The exercises of lesson 02."""

from collections.abc import Iterator
from math import exp
from typing import Any

import numpy as np
from scipy import stats

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming

PER_PAYMENT = "That is the mean per payment. Per loss, the losses that pay nothing count too."
PER_LOSS = "That is the mean per loss. Per payment, only the losses above the deductible count."


@exercise(
    "02.1",
    "Price a policy",
    rate=(0.0005, [0.0002, 0.00025, 0.0004, 0.0008]),
    d=(500, [250, 400, 750, 1000]),
    u=(5000, [3000, 4000, 4500]),
    c=(0.8, [0.6, 0.7, 0.75]),
)
def price_a_policy(rate: float, d: int, u: int, c: float) -> Calculation:
    theta = 1 / rate
    layer = theta * (exp(-d / theta) - exp(-u / theta))
    return Calculation(
        question=rf"""
            A colleague's report gives the density of a loss as $f(x) = {rate}\,e^{{-{rate}x}}$ for
            $x > 0$. A policy has deductible $d = {d}$, limit $u = {u}$ and coinsurance $c = {c}$,
            so it pays $c\,(X \wedge u - d)_+$. What is the mean payment **per loss**?
            """,
        hint=r"""
            The mean payment is $c$ times the area under $\bar F$ from $d$ to $u$. If you use
            `ak.Exponential`, its `theta` is a scale, in money.
            """,
        working=rf"""
            The report gives a rate, so the scale is $\theta = 1/{rate} = {theta:.0f}$ and
            $\bar F(x) = e^{{-x/\theta}}$. Then
            $c\int_d^u \bar F(x)\,dx = c\,\theta\,(e^{{-d/\theta}} - e^{{-u/\theta}})$, which is
            {c} × {layer:,.2f} = {c * layer:,.2f}.
            """,
        code=f"""
            cover = ak.Coverage(deductible={d}, limit={u}, coinsurance={c})
            answer = cover.per_loss(ak.Exponential(theta=1 / {rate})).mean()
            """,
        answer=c * layer,
        slips=[
            (0.0, "You used the rate as the scale. theta is the mean loss, which is 1 / rate."),
            (c * layer / exp(-d / theta), PER_PAYMENT),
            (layer, "That is before coinsurance. The insurer pays only its share."),
            (c * theta * exp(-d / theta), "That leaves out the limit."),
            (
                c * theta * (exp(-d / theta) - exp(-(u + d) / theta)),
                "Here the limit caps the loss, before the deductible comes off.",
            ),
        ],
    )


@exercise(
    "02.2",
    "A deductible on a heavy tail",
    alpha=(3, [2.5, 3.5, 4, 5]),
    theta=(2000, [3000, 4000, 5000, 6000]),
    d=(500, [750, 1000, 1250]),
)
def deductible_on_a_heavy_tail(alpha: float, theta: int, d: int) -> Calculation:
    mean, value = theta / (alpha - 1), (theta + d) / (alpha - 1)
    return Calculation(
        question=rf"""
            Losses are Pareto, with $\bar F(x) = (\theta/(x + \theta))^\alpha$, $\alpha = {alpha}$
            and $\theta = {theta}$, so the mean loss is {mean:,.0f}. A policy has a deductible of
            {d:,} and no limit. What is the mean amount **per payment**? Guess first whether it is
            above or below the mean loss.
            """,
        hint=r"Integrate $\bar F$ from $d$ to infinity, then divide by $\bar F(d)$.",
        working=rf"""
            $\int_d^\infty \bar F(x)\,dx = \bar F(d)\,(d + \theta)/(\alpha - 1)$. Dividing by
            $\bar F(d)$ leaves $(d + \theta)/(\alpha - 1)$ = {value:,.2f}. That is *above* the mean
            loss: with a heavy tail, dropping the small losses raises the average by more than the
            deductible lowers it.
            """,
        code=f"""
            loss = ak.Pareto(alpha={alpha}, theta={theta})
            answer = ak.Coverage(deductible={d}).per_payment(loss).mean()
            """,
        answer=value,
        slips=[
            (value * (theta / (theta + d)) ** alpha, PER_LOSS),
            (value + d, "That is the mean size of a loss that is paid. Take off the deductible."),
            (mean, "That is the mean loss. Only the exponential keeps it after a deductible."),
        ],
    )


@exercise(
    "02.3",
    "A likelihood by hand",
    d=(100, [200, 250, 300]),
    u=(2000, [2500, 3000, 4000]),
    largest=(1500, range(1100, 2000, 100)),
)
def likelihood_by_hand(d: int, u: int, largest: int) -> Calculation:
    exact = [350, 450, 700, largest]
    total = sum(exact) + 2 * u
    above = total - 6 * d
    return Calculation(
        question=rf"""
            Losses below {d} are never reported, and losses above {u:,} are recorded as {u:,}. The
            file holds six: 350, 450, 700, {largest:,} and two at the limit. These are whole losses,
            with nothing taken off. Find the maximum-likelihood estimate of $\theta$ for an
            exponential loss, $\bar F(x) = e^{{-x/\theta}}$.
            """,
        hint=r"""
            With truncation at $t$ and a limit $u$, an exact loss contributes $f(x)/\bar F(t)$ to
            the likelihood and a censored one $\bar F(u)/\bar F(t)$. Take logs, add, and set the
            derivative to zero.
            """,
        working=rf"""
            Each of the six rows adds $-(x - t)/\theta$ to the log-likelihood, and the four exact
            ones add $-\ln\theta$ as well. So $\ell(\theta) = -4\ln\theta - {above}/\theta$, whose
            derivative is zero at $\hat\theta = {above}/4$ = {above / 4:,.1f}.
            """,
        code=f"""
            losses = np.array({[*exact, u, u]})
            fit = ak.fit(losses, ak.Exponential, truncation={d}, censored=losses >= {u})
            answer = fit.params["theta"]
            """,
        answer=above / 4,
        slips=[
            (4 / above, "That is the rate. theta is the scale, which is 1 / rate."),
            (total / 6, "That is the plain average, which allows for neither gap in the data."),
            (above / 6, "That treats the two losses at the limit as exact. They are censored."),
            (total / 4, "That allows for the censoring, but not for the truncation."),
            (sum(exact) / 4 - d, "That drops the censored losses, which are the largest."),
        ],
    )


@exercise("02.4", "Two p-values", n=(177, [120, 150, 240, 300]), p=(0.21, [0.18, 0.2, 0.23]))
def two_p_values(n: int, p: float) -> Judgement:
    return Judgement(
        question=f"""
            You fit a lognormal to {n} claims and run a Kolmogorov-Smirnov test on the same claims.
            The textbook p-value is {p}, and the bootstrap p-value is 0.01. What do you report?
            """,
        hint="Which of the two knows that the parameters were chosen to suit these claims?",
        working="""
            The table gives the distances seen when the curve is fixed before the data arrives. A
            fitted curve has been moved towards the data, so its distances are smaller and the
            table's p-value is too large. The bootstrap refits every simulated sample, which makes
            its distances comparable with yours.
            """,
        right="The lognormal is rejected: the table ignores that the curve was fitted to the data.",
        wrong={
            "The lognormal stands: the table is exact, and the bootstrap is only a simulation.": (
                "The table is exact for a curve chosen before seeing the data. Was this one?"
            ),
            "The test is undecided: the two disagree, so more bootstrap samples are needed.": (
                "More samples would pin down the 0.01, but would not move it to the other value."
            ),
            "The lognormal is rejected: the probability that it is the true family is only 1%.": (
                "A p-value is the probability of so large a distance if the model is true, which "
                "is not the probability that the model is true."
            ),
        },
    )


@exercise("02.5", "A tie in the table", gap=(1.2, [0.4, 0.8, 1.5]), times=(3, [2, 4, 5]))
def a_tie_in_the_table(gap: float, times: int) -> Judgement:
    return Judgement(
        question=f"""
            On 400 claims, none above 2 million, a lognormal beats a Pareto by {gap} in AIC, and
            neither fails a test. You must price the part of each loss between 5 and 20 million.
            The Pareto's price is {times} times the lognormal's. What do you do?
            """,
        hint="Where are the claims that the AIC was computed from, and where is the cover?",
        working="""
            An AIC gap under 2 is a tie, and it was measured where the claims are. The cover lies
            beyond all of them, so its price comes from the assumed tail and not from the data. The
            honest result is the range, narrowed if possible by larger losses from elsewhere.
            """,
        right="Report both prices, and look for outside evidence on how heavy the tail is.",
        wrong={
            "Use the lognormal's price, since the lowest AIC marks the best model for any use.": (
                "A gap this small is noise, and AIC scores a fit only where there is data."
            ),
            "Use the lognormal's price, with its standard error to cover the uncertainty.": (
                "A standard error assumes that the family is right. Here the family is in doubt."
            ),
            "Fit a GB2, which contains both families, and use the single price that it gives.": (
                "More parameters add no information. Its tail would be barely identified."
            ),
        },
    )


@exercise("02.6", "Write a log-likelihood")
def write_loglik() -> Programming:
    def terms(alpha: float, theta: float, x: Any, t: Any, censored: Any) -> tuple[float, float]:
        loss = stats.lomax(alpha, scale=theta)
        return np.where(censored, loss.logsf(x), loss.logpdf(x)).sum(), loss.logsf(t).sum()

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        for n, truncated, capped in [(2, 0, 0), (3, 1, 0), (3, 0, 1), (8, 1, 1)]:
            t = 50.0 * truncated * rng.integers(1, 6, n)
            yield {
                "alpha": rng.integers(15, 40) / 10,
                "theta": 100.0 * rng.integers(5, 20),
                "x": t + 10 * rng.integers(1, 200, n),
                "t": t,
                "censored": np.arange(n) % 3 < capped,
            }

    start = '''
        def pareto_loglik(alpha, theta, x, t, censored):
            """x, t and censored are arrays: the losses, truncation points, and True or False."""'''
    return Programming(
        question=r"""
            Write the log-likelihood of a Pareto, $\bar F(x) = (1 + x/\theta)^{-\alpha}$, for losses
            that each have their own truncation point, and of which some are censored. A truncation
            point of 0 means none.
            """,
        hint=r"""
            The density is $(\alpha/\theta)(1 + x/\theta)^{-\alpha - 1}$.
            `np.where(censored, a, b)` picks between two arrays row by row. Every row is truncated,
            censored or not.
            """,
        working=r"""
            A row adds $\ln \bar F(x)$ if it is censored and $\ln f(x)$ if not. Either way it was
            recorded only because it passed $t$, so it also takes off $\ln \bar F(t)$.
            """,
        start=start,
        code=f"""{start}
            log_sf = -alpha * np.log(1 + x / theta)
            log_density = np.log(alpha / (theta + x)) + log_sf
            log_recorded = -alpha * np.log(1 + t / theta)
            return np.sum(np.where(censored, log_sf, log_density) - log_recorded)
        """,
        truth=lambda *row: np.subtract(*terms(*row)),
        inputs=inputs,
        slips=[
            (lambda *row: terms(*row)[0], "That leaves out the truncation."),
            (lambda *row: np.add(*terms(*row)), "Truncation divides, so its logarithm comes off."),
            (
                lambda *row: np.subtract(*terms(row[0], row[1], row[2], row[3], False)),
                "That takes the censored losses as exact.",
            ),
            (lambda *row: -np.subtract(*terms(*row)), "That is minus the log-likelihood."),
        ],
    )


@exercise("02.7", "A family for legal expenses", over=(100_000, [80_000, 120_000, 150_000]))
def family_for_expenses(over: int) -> Judgement:
    return Judgement(
        question=f"""
            The liability claims have a column of legal expenses, which no limit caps. A colleague
            models them as lognormal, to price the part of each above {over:,}. Fit a gamma, a
            lognormal and a Pareto with `ak.fit("alae", family, table=claims)`. Look at the plots,
            and compare each price with the data's own. What do you find?
            """,
        hint=f"""
            Each fit has `.aic` and `.plot()`. The price for each claim is
            `fitted.distribution.stop_loss({over})`, and the data's is the mean of
            `np.maximum(claims["alae"] - {over}, 0)`. Without `table=` the kit suspects a trend,
            since it cannot see that the rows are sorted by loss and not by time.
            """,
        working="""
            The Pareto leads the lognormal by more than 60 in AIC. In the tail panel the lognormal
            runs above the data: it has widened to reach a few very small expenses, and that
            thickens its other end too. So it charges a third more than the data cost, or worse. The
            gamma's tail is far too light. Which family is "heavier" in theory does not settle which
            fitted curve is higher where you need it.
            """,
        start='claims = ak.datasets.load("loss_alae")',
        analysis=f"""
            print(f"Data: {{np.maximum(claims['alae'] - {over}, 0).mean():,.0f}}")
            for family in [ak.Gamma, ak.Lognormal, ak.Pareto]:
                fitted = ak.fit("alae", family, table=claims)
                price = fitted.distribution.stop_loss({over})
                print(f"{{fitted.name}}: AIC {{fitted.aic:,.0f}}, price {{price:,.0f}}")
            ak.fit("alae", ak.Lognormal, table=claims).plot()
            plt.show()
            """,
        right="The Pareto fits best, and the lognormal overcharges.",
        wrong={
            "The Pareto fits best, and the lognormal undercharges, as its tail is lighter.": (
                "It is lighter in the end. Look at the fitted curves where the data is."
            ),
            "The lognormal fits best, and its price is the nearest to the data's.": (
                "Compare the AICs, and look at the lognormal's tail panel."
            ),
            "The gamma fits best, since expenses are not heavy-tailed.": (
                "Compare the gamma's price with the data's."
            ),
        },
    )
