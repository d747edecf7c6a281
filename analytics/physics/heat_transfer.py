"""Relations that the models of a collector's construction share."""

STEFAN_BOLTZMANN = 5.670374e-8


def wind_w_m2k(wind_m_s: float) -> float:
    """After McAdams."""
    return 5.7 + 3.8 * wind_m_s


def radiation_w_m2k(one_k: float, other_k: float, emittance: float) -> float:
    """The net radiation between two temperatures, per kelvin of their difference."""
    return emittance * STEFAN_BOLTZMANN * (one_k + other_k) * (one_k**2 + other_k**2)


def parallel_emittance(one: float, other: float) -> float:
    return 1 / (1 / one + 1 / other - 1)
