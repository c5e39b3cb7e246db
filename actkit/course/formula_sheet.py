"""The sheet of formulas that comes with the workbooks and with every exam paper.

A test evaluates each formula as it is written here, and compares it with the library.
"""

from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class Entry:
    """One distribution: its name, where its formulas hold, and each formula by its left side."""

    name: str
    conditions: str
    formulas: dict[str, str]


SURVIVAL, LIMITED, VAR = r"\bar F(x)", r"E[X \wedge u]", r"\mathrm{VaR}_p"
MEAN, VARIANCE, MASS, PGF = "E[N]", r"\mathrm{Var}(N)", r"\Pr(N = k)", "P(z)"

AMOUNTS = [
    Entry("Exponential", r"Here $x > 0$, and $M(t)$ exists for $t < 1/\theta$.", {
        "f(x)": r"\frac{e^{-x/\theta}}{\theta}",
        SURVIVAL: r"e^{-x/\theta}",
        "E[X^k]": r"k! \, \theta^k",
        LIMITED: r"\theta (1 - e^{-u/\theta})",
        VAR: r"-\theta \ln(1 - p)",
        "M(t)": r"\frac{1}{1 - \theta t}",
    }),
    Entry("Gamma", r"Here $x > 0$, and $M(t)$ exists for $t < 1/\theta$.", {
        "f(x)": r"\frac{x^{\alpha - 1} e^{-x/\theta}}{\Gamma(\alpha) \, \theta^\alpha}",
        SURVIVAL: r"1 - G(\alpha, x/\theta)",
        "E[X^k]": r"\frac{\theta^k \, \Gamma(\alpha + k)}{\Gamma(\alpha)}",
        r"\mathrm{Var}(X)": r"\alpha \theta^2",
        LIMITED: r"\alpha \theta \, G(\alpha + 1, u/\theta) + u \, \bar F(u)",
        "M(t)": r"(1 - \theta t)^{-\alpha}",
    }),
    Entry("Weibull", "Here $x > 0$.", {
        "f(x)": r"\frac{\tau}{x} \left(\frac{x}{\theta}\right)^\tau e^{-(x/\theta)^\tau}",
        SURVIVAL: r"e^{-(x/\theta)^\tau}",
        "E[X^k]": r"\theta^k \, \Gamma(1 + k/\tau)",
        LIMITED: r"\theta \, \Gamma(1 + 1/\tau) \, G(1/\tau, (u/\theta)^\tau)",
        VAR: r"\theta \, (-\ln(1 - p))^{1/\tau}",
    }),
    Entry("Lognormal", r"Here $x > 0$, and $\ln X$ is normal.", {
        "f(x)": r"\frac{1}{\sigma x} \, \phi\left(\frac{\ln x - \mu}{\sigma}\right)",
        SURVIVAL: r"1 - \Phi\left(\frac{\ln x - \mu}{\sigma}\right)",
        "E[X^k]": r"e^{k \mu + k^2 \sigma^2/2}",
        LIMITED: r"e^{\mu + \sigma^2/2} \, \Phi\left(\frac{\ln u - \mu - \sigma^2}{\sigma}\right)"
        r" + u \, \bar F(u)",
        VAR: r"e^{\mu + \sigma \Phi^{-1}(p)}",
    }),
    Entry("Pareto", r"Here $x > 0$. $E[X^k]$ is finite for $k < \alpha$.", {
        "f(x)": r"\frac{\alpha \theta^\alpha}{(x + \theta)^{\alpha + 1}}",
        SURVIVAL: r"\left(\frac{\theta}{x + \theta}\right)^\alpha",
        "E[X]": r"\frac{\theta}{\alpha - 1}",
        "E[X^k]": r"\frac{k! \, \theta^k \, \Gamma(\alpha - k)}{\Gamma(\alpha)}",
        LIMITED: r"\frac{\theta}{\alpha - 1}"
        r" \left(1 - \left(\frac{\theta}{u + \theta}\right)^{\alpha - 1}\right)",
        VAR: r"\theta \, ((1 - p)^{-1/\alpha} - 1)",
    }),
    Entry("Single-parameter Pareto", r"Here $x > \theta$. $E[X^k]$ is finite for $k < \alpha$.", {
        "f(x)": r"\frac{\alpha \theta^\alpha}{x^{\alpha + 1}}",
        SURVIVAL: r"\left(\frac{\theta}{x}\right)^\alpha",
        "E[X^k]": r"\frac{\alpha \theta^k}{\alpha - k}",
        LIMITED: r"\frac{\theta}{\alpha - 1}"
        r" \left(\alpha - \left(\frac{\theta}{u}\right)^{\alpha - 1}\right)",
        VAR: r"\theta \, (1 - p)^{-1/\alpha}",
    }),
    Entry("Burr", r"Here $x > 0$. $E[X^k]$ is finite for $k < \alpha \gamma$.", {
        "f(x)": r"\frac{\alpha \gamma \, (x/\theta)^\gamma}"
        r"{x \, (1 + (x/\theta)^\gamma)^{\alpha + 1}}",
        SURVIVAL: r"(1 + (x/\theta)^\gamma)^{-\alpha}",
        "E[X^k]": r"\frac{\theta^k \, \Gamma(1 + k/\gamma) \, \Gamma(\alpha - k/\gamma)}"
        r"{\Gamma(\alpha)}",
        VAR: r"\theta \, ((1 - p)^{-1/\alpha} - 1)^{1/\gamma}",
    }),
    Entry(
        "Generalised Pareto (GPD)",
        r"Here $x > 0$ is the excess over a threshold, and $1 + \xi x/\sigma > 0$. $E[X^k]$ is "
        r"finite for $k \xi < 1$. With $\xi = 0$ it is the exponential with mean $\sigma$.", {
        "f(x)": r"\frac{1}{\sigma} \left(1 + \frac{\xi x}{\sigma}\right)^{-1/\xi - 1}",
        SURVIVAL: r"\left(1 + \frac{\xi x}{\sigma}\right)^{-1/\xi}",
        "E[X]": r"\frac{\sigma}{1 - \xi}",
        r"\mathrm{Var}(X)": r"\frac{\sigma^2}{(1 - \xi)^2 (1 - 2 \xi)}",
        LIMITED: r"\frac{\sigma}{1 - \xi}"
        r" \left(1 - \left(1 + \frac{\xi u}{\sigma}\right)^{1 - 1/\xi}\right)",
        VAR: r"\frac{\sigma}{\xi} ((1 - p)^{-\xi} - 1)",
    }),
    Entry(
        "Generalised extreme value (GEV)",
        r"Here $1 + \xi (x - \mu)/\sigma > 0$. The mean is finite for $\xi < 1$.", {
        "F(x)": r"\exp\left(-\left(1 + \xi \, \frac{x - \mu}{\sigma}\right)^{-1/\xi}\right)",
        "E[X]": r"\mu + \frac{\sigma}{\xi} (\Gamma(1 - \xi) - 1)",
        VAR: r"\mu + \frac{\sigma}{\xi} ((-\ln p)^{-\xi} - 1)",
    }),
    Entry("Gumbel", r"This is the GEV with $\xi = 0$.", {
        "F(x)": r"\exp(-e^{-(x - \mu)/\sigma})",
        VAR: r"\mu - \sigma \ln(-\ln p)",
    }),
    Entry("Normal", r"The mean is $\mu$, and the variance is $\sigma^2$.", {
        "f(x)": r"\frac{e^{-(x - \mu)^2/(2 \sigma^2)}}{\sigma \sqrt{2 \pi}}",
        VAR: r"\mu + \sigma \Phi^{-1}(p)",
        r"\mathrm{TVaR}_p": r"\mu + \sigma \, \frac{\phi(\Phi^{-1}(p))}{1 - p}",
        "M(t)": r"e^{\mu t + \sigma^2 t^2/2}",
    }),
]  # fmt: skip
COUNTS = [
    Entry("Poisson", r"The mean $\mu$ is also written $\lambda$.", {
        MASS: r"\frac{e^{-\mu} \mu^k}{k!}",
        MEAN: r"\mu",
        VARIANCE: r"\mu",
        PGF: r"e^{\mu (z - 1)}",
    }),
    Entry("Binomial", "There are $n$ trials, each with probability $p$.", {
        MASS: r"\binom{n}{k} p^k (1 - p)^{n - k}",
        MEAN: "n p",
        VARIANCE: "n p (1 - p)",
        PGF: "(1 + p (z - 1))^n",
    }),
    Entry(
        "Negative binomial",
        r"Here $\beta = \mu/r$, where $\mu$ is the mean. With $r = 1$ it is the geometric.", {
        MASS: r"\frac{\Gamma(r + k)}{\Gamma(r) \, k!} \, \frac{\beta^k}{(1 + \beta)^{r + k}}",
        MEAN: r"r \beta",
        VARIANCE: r"r \beta (1 + \beta)",
        PGF: r"(1 - \beta (z - 1))^{-r}",
    }),
]  # fmt: skip

_NOTATION = r"""$f$ is the density, $F$ is the distribution function, and $\bar F = 1 - F$ is the
survival function. $X \wedge u$ is the smaller of $X$ and $u$. $\mathrm{VaR}_p$ is the quantile at
probability $p$. $M(t) = E[e^{tX}]$ is the moment-generating function, and $P(z) = E[z^N]$ is the
probability-generating function.

$\phi$ and $\Phi$ are the density and the distribution function of the standard normal. $\Gamma$ is
the gamma function: $\Gamma(a + 1) = a \, \Gamma(a)$, $\Gamma(1) = 1$ and $\Gamma(1/2) =
\sqrt{\pi}$. $G(a, x)$ is the distribution function of a gamma with shape $a$ and scale 1. For a
whole number $a$, it equals the probability that a Poisson count with mean $x$ is at least $a$."""
_LEVELS = (0.75, 0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


def formula_sheet() -> str:
    """The sheet as Markdown, without a title."""
    return "\n\n".join([
        _NOTATION,
        "## Distributions of amounts", *map(_written, AMOUNTS),
        "## Distributions of counts", *map(_written, COUNTS),
        "## The standard normal distribution", _normal_tables(),
    ])  # fmt: skip


def _written(entry: Entry) -> str:
    formulas = (rf"$\displaystyle {left} = {right}$" for left, right in entry.formulas.items())
    return f"**{entry.name}.** {entry.conditions}\n\n> " + "&emsp;&emsp;\n> ".join(formulas)


def _normal_tables() -> str:
    def table(*rows: list[str]) -> str:
        lines = [rows[0], ["---:"] * len(rows[0]), *rows[1:]]
        return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)

    quantiles = table(
        ["$p$", *(f"{p:g}" for p in _LEVELS)],
        [r"$\Phi^{-1}(p)$", *(f"{special.ndtri(p):.4f}" for p in _LEVELS)],
    )
    rows = []
    for tenths in range(40):
        decimals = 4 if tenths < 20 else 5  # so that a tail probability keeps its digits
        cells = (f"{special.ndtr(tenths / 10 + j / 100):.{decimals}f}" for j in range(10))
        rows.append([f"**{tenths / 10:.1f}**", *cells])
    probabilities = table(["$z$", *(f"0.0{j}" for j in range(10))], *rows)
    return (
        f"{quantiles}\n\nThe next table gives $\\Phi(z)$. The row has the first decimal of $z$, "
        f"and the column has the second. For a negative $z$, use $\\Phi(z) = 1 - \\Phi(-z)$.\n\n"
        f"{probabilities}"
    )
