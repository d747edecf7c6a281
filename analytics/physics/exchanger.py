"""Heat exchangers."""

import math


def counterflow_effectiveness(ua_w_k: float, rate_a_w_k: float, rate_b_w_k: float) -> float:
    """The effectiveness-NTU relation. The rates are ṁ·cp of the two sides."""
    smaller, larger = sorted((rate_a_w_k, rate_b_w_k))
    ntu, ratio = ua_w_k / smaller, smaller / larger
    if math.isclose(ratio, 1.0, abs_tol=1e-6):
        return ntu / (1 + ntu)
    decay = math.exp(-ntu * (1 - ratio))
    return (1 - decay) / (1 - ratio * decay)


def exchanger_factor(
    loss_w_k: float, effectiveness: float, collector_rate_w_k: float, tank_rate_w_k: float
) -> float:
    """F'R/FR, after de Winter. `loss_w_k` is the area times F_R·U_L."""
    smaller = min(collector_rate_w_k, tank_rate_w_k)
    penalty = collector_rate_w_k / (effectiveness * smaller) - 1
    return 1 / (1 + loss_w_k / collector_rate_w_k * penalty)
