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
            $x > 0$. A policy has the deductible $d = {d}$, the maximum covered loss $u = {u}$ and
            the coinsurance $c = {c}$, so it pays $c\,(X \wedge u - d)_+$. What is the mean payment
            **per loss**?
            """,
        hint=r"""
            The mean payment is $c$ times the area under $\bar F$ from $d$ to $u$. If you use
            `ak.Exponential`, remember that its `theta` is the scale, which is the mean loss.
            """,
        working=rf"""
            **Step 1.** The number {rate} is a rate, so the scale is
            $\theta = 1/{rate} = {theta:.0f}$. The survival function is
            $\bar F(x) = e^{{-x/\theta}}$.

            **Step 2.** The area under it from $d$ to $u$ is
            $\theta\,(e^{{-d/\theta}} - e^{{-u/\theta}})$, which is

            $${theta:.0f}\,(e^{{-{d / theta:g}}} - e^{{-{u / theta:g}}}) = {layer:,.2f}.$$

            **Step 3.** The insurer pays the share $c$ of this:
            ${c} \times {layer:,.2f} = {c * layer:,.2f}$.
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
                "Here the limit applies to the loss, before the deductible is subtracted.",
            ),
        ],
    )


@exercise(
    "02.2",
    "A deductible on a heavy tail",
    alpha=(3, [2.5, 3.5, 4, 5]),
    theta=(2000, range(2500, 8001, 500)),
    d=(500, range(600, 1501, 100)),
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
            **Step 1.** The mean per loss is the area under $\bar F$ above $d$:

            $$\begin{{aligned}}
            \int_d^\infty \frac{{\theta^\alpha}}{{(x + \theta)^\alpha}}\,dx
            &= \frac{{\theta^\alpha}}{{(\alpha - 1)(d + \theta)^{{\alpha - 1}}}} \\
            &= \bar F(d)\,\frac{{d + \theta}}{{\alpha - 1}}.
            \end{{aligned}}$$

            **Step 2.** Divide by $\bar F(d)$ to get the mean per payment:

            $$\frac{{d + \theta}}{{\alpha - 1}} = \frac{{{d} + {theta}}}{{{alpha - 1}}}
            = {value:,.2f}.$$

            This is *above* the mean loss. The deductible makes each payment smaller, but it also
            removes the small losses from the average. With a heavy tail, the second effect is the
            stronger one.
            """,
        code=f"""
            loss = ak.Pareto(alpha={alpha}, theta={theta})
            answer = ak.Coverage(deductible={d}).per_payment(loss).mean()
            """,
        answer=value,
        slips=[
            (value * (theta / (theta + d)) ** alpha, PER_LOSS),
            (value + d, "That is the mean of the losses that are paid. Subtract the deductible."),
            (
                mean,
                "That is the mean loss. It equals the mean per payment only for an exponential.",
            ),
        ],
    )


@exercise(
    "02.3",
    "A likelihood by hand",
    d=(100, range(120, 341, 20)),
    u=(2000, range(2200, 4001, 200)),
    largest=(1500, range(1100, 2000, 100)),
)
def likelihood_by_hand(d: int, u: int, largest: int) -> Calculation:
    exact = [350, 450, 700, largest]
    total = sum(exact) + 2 * u
    above = total - 6 * d
    return Calculation(
        question=rf"""
            Losses below {d} are never reported, and losses above {u:,} are recorded as {u:,}. The
            file has six losses: 350, 450, 700, {largest:,}, and two recorded as {u:,}. These
            are ground-up losses, so no deductible has been subtracted. Find the maximum-likelihood
            estimate of $\theta$ for an exponential loss, which has $\bar F(x) = e^{{-x/\theta}}$.
            """,
        hint=r"""
            With truncation at $t$, an exact loss has the factor $f(x)/\bar F(t)$ in the likelihood.
            A loss that is censored at $u$ has the factor $\bar F(u)/\bar F(t)$. Add the logarithms
            of the six factors, and set the derivative to zero.
            """,
        working=rf"""
            **Step 1.** An exact loss adds $-\ln\theta - (x - t)/\theta$ to the log-likelihood. A
            censored loss adds only $-(u - t)/\theta$. Here $t = {d}$.

            **Step 2.** The six recorded amounts add up to {total:,}. Subtracting $t$ from each
            leaves ${total:,} - 6 \times {d} = {above:,}$. Four losses are exact, so
            $\ell(\theta) = -4\ln\theta - {above:,}/\theta$.

            **Step 3.** The derivative is $-4/\theta + {above:,}/\theta^2$. It is zero at
            $\hat\theta = {above:,}/4 = {above / 4:,.1f}$.
            """,
        code=f"""
            losses = np.array({[*exact, u, u]})
            fit = ak.fit(losses, ak.Exponential, truncation={d}, censored=losses >= {u})
            answer = fit.params["theta"]
            """,
        answer=above / 4,
        slips=[
            (4 / above, "That is the rate. theta is the scale, which is 1 / rate."),
            (total / 6, "That is the plain average. It ignores both truncation and censoring."),
            (above / 6, "That treats the two losses at the limit as exact. They are censored."),
            (total / 4, "That allows for the censoring, but not for the truncation."),
            (sum(exact) / 4 - d, "That leaves out the censored losses, which are the largest."),
        ],
    )


@exercise("02.4", "Two p-values", n=(177, [120, 150, 240, 300]), p=(0.21, [0.18, 0.2, 0.23]))
def two_p_values(n: int, p: float) -> Judgement:
    return Judgement(
        question=f"""
            You fit a lognormal to {n} claims and run a Kolmogorov-Smirnov test on the same claims.
            The textbook p-value is {p}, and the bootstrap p-value is 0.01. What do you report?
            """,
        hint="Which p-value allows for the fact that the parameters were fitted to these claims?",
        working="""
            The textbook table describes the distances that occur when the model is chosen before
            the data is seen. A fitted model has been moved towards the data, so its distance is
            smaller, and the table's p-value is too large. The bootstrap fits the model again to
            every simulated sample, so its distances can fairly be compared with yours. Its p-value
            is below 0.05, so you reject the lognormal.
            """,
        right="The lognormal is rejected: the table ignores that the curve was fitted to the data.",
        wrong={
            "The lognormal is accepted: the table is exact, and the bootstrap only simulates.": (
                "The table is exact for a curve chosen before seeing the data. Was this one?"
            ),
            "The test is undecided: the two disagree, so more bootstrap samples are needed.": (
                "More samples would make the 0.01 more precise, but would not change it much."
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
            You have 400 claims, and none of them is above 2 million. The AIC of a lognormal is
            lower than that of a Pareto by {gap}, and both models pass a test of fit. You must price
            the part of each loss between 5 and 20 million. The Pareto's price is {times} times the
            lognormal's price. What do you do?
            """,
        hint="Compare the sizes of the claims in the data with the sizes that the cover pays.",
        working="""
            A difference in AIC of less than 2 is a tie. Also, AIC measures the fit only where there
            are claims. The cover lies above all the claims, so its price depends on the tail that
            you assume, and the data cannot decide it. You should report both prices. Larger losses
            from other insurers may help you to choose between them.
            """,
        right="Report both prices, and look for outside evidence on how heavy the tail is.",
        wrong={
            "Use the lognormal's price, since the lowest AIC marks the best model for any use.": (
                "So small a difference can be chance. Also, AIC uses only the range of the data."
            ),
            "Use the lognormal's price, with its standard error to cover the uncertainty.": (
                "A standard error assumes that the family is right, and we do not know that."
            ),
            "Fit a GB2, which contains both families, and use the single price that it gives.": (
                "More parameters add no information. The data still cannot decide the tail."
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
            Write the log-likelihood of a Pareto, which has $\bar F(x) = (1 + x/\theta)^{-\alpha}$.
            Each loss has its own truncation point, and some of the losses are censored. A
            truncation point of 0 means that the loss was not truncated.
            """,
        hint=r"""
            The density is $(\alpha/\theta)(1 + x/\theta)^{-\alpha - 1}$. For each row,
            `np.where(censored, a, b)` takes the value from `a` if the row is censored, and from `b`
            if it is not. The truncation applies to the censored rows too.
            """,
        working=r"""
            **Step 1.** Take logarithms: $\ln\bar F(x) = -\alpha\ln(1 + x/\theta)$, and
            $\ln f(x) = \ln\bigl(\alpha/(\theta + x)\bigr) + \ln\bar F(x)$.

            **Step 2.** A censored row adds $\ln \bar F(x)$, and an exact row adds $\ln f(x)$.

            **Step 3.** Every row was recorded only because it exceeded its $t$. So we subtract
            $\ln \bar F(t)$ for every row, and then add up the rows.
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
            (lambda *row: np.add(*terms(*row)), "Truncation divides, so subtract its logarithm."),
            (
                lambda *row: np.subtract(*terms(row[0], row[1], row[2], row[3], False)),
                "That treats the censored losses as exact.",
            ),
            (lambda *row: -np.subtract(*terms(*row)), "That is minus the log-likelihood."),
        ],
    )


@exercise("02.7", "A family for legal expenses", over=(100_000, [80_000, 120_000, 150_000]))
def family_for_expenses(over: int) -> Judgement:
    return Judgement(
        question=f"""
            The column `alae` of the liability claims has their legal expenses, which have no limit.
            A colleague models the expenses as lognormal. She wants to price the part of each
            expense above {over:,}. Fit a gamma, a lognormal and a Pareto with
            `ak.fit("alae", family, table=claims)`. Look at the plots, and compare each model's
            price with the price from the data itself. What do you find?
            """,
        hint=f"""
            Each fit has `.aic` and `.plot()`. A model's price per claim is
            `fitted.distribution.stop_loss({over})`, which is the mean amount above {over:,}. The
            price from the data is the mean of `np.maximum(claims["alae"] - {over}, 0)`.
            """,
        working="""
            The Pareto's AIC is lower than the lognormal's by more than 60. In the plot of
            the tail, the lognormal lies above the data. The reason is that the file has a few very
            small expenses. To allow for them, the fitted lognormal has a large $\\sigma$, and this
            also makes its upper tail heavier. So its price is at least a third more than the price
            from the data. The gamma's tail is far too light.

            In theory a Pareto has a heavier tail than a lognormal. But that describes extremely
            large losses, and does not say which fitted curve is higher at the amounts that you
            need.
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
                "It is lighter only very far out. Look at the curves in the range of the data."
            ),
            "The lognormal fits best, and its price is the nearest to the data's.": (
                "Compare the AICs, and look at the plot of the lognormal's tail."
            ),
            "The gamma fits best, since expenses are not heavy-tailed.": (
                "Compare the gamma's price with the data's."
            ),
        },
    )
