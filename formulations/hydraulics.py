"""Friction in pipes, tunnels and canals, and the power of falling water."""

import math

import numpy as np

from headrace.formulations.arrays import Array, Number

GRAVITY_M_S2 = 9.81
WATER_DENSITY_KG_M3 = 1000.0
# Calibrated so that sea water of 38 kg/m3 weighs 1025 kg/m3, which by TEOS-10 it does at 24 C.
DENSITY_SLOPE = 25 / 38
WATER_VISCOSITY_M2_S = 1.14e-6  # kinematic, fresh water at 15 degrees Celsius
LAMINAR_REYNOLDS = 2300.0
_TWO_OVER_LN_10 = 2 / math.log(10)


def water_power_mw(
    flow_m3_s: Number, head_m: Number, density_kg_m3: Number = WATER_DENSITY_KG_M3
) -> Number:
    """P = rho g Q H, before any loss."""
    return density_kg_m3 * GRAVITY_M_S2 * flow_m3_s * head_m / 1e6


def net_head_m(headwater_m: Number, tailwater_m: Number, loss_m: Number, load: Number) -> Array:
    """H = headwater - tailwater - loss x load^2, or 0. `loss_m` is that at a load of 1."""
    return np.asarray(np.maximum(headwater_m - loss_m * load**2 - tailwater_m, 0))


def mean_velocity_m_s(flow_m3_s: Number, diameter_m: Number) -> Number:
    """v = 4 Q / (pi D^2), in a full circular section."""
    return 4 * flow_m3_s / (np.pi * diameter_m**2)


def diameter_for_velocity_m(flow_m3_s: Number, velocity_m_s: Number) -> Number:
    """D = sqrt(4 Q / (pi v)): the circular section that carries a flow at a velocity."""
    return np.sqrt(4 * flow_m3_s / (np.pi * velocity_m_s))


def friction_factor(reynolds: Number, relative_roughness: Number) -> Number:
    """Darcy's f: 64 / Re in laminar flow, otherwise the root of the Colebrook-White equation.

    1 / sqrt(f) = -2 log10(k / (3.7 D) + 2.51 / (Re sqrt(f)))

    Three Newton steps on 1 / sqrt(f) give ten digits over the whole Moody chart.
    """
    rough = relative_roughness / 3.7
    smooth = 2.51 / np.maximum(reynolds, LAMINAR_REYNOLDS)
    root: Number = 8.0
    for _ in range(3):
        inner = rough + smooth * root
        root = root - (root + 2 * np.log10(inner)) / (1 + _TWO_OVER_LN_10 * smooth / inner)
    laminar = np.less(reynolds, LAMINAR_REYNOLDS)
    if not laminar.any():
        return 1 / root**2
    return np.where(laminar, 64 / np.maximum(reynolds, 1e-12), 1 / root**2)[()]


def darcy_weisbach_loss_m(
    flow_m3_s: Number,
    diameter_m: Number,
    length_m: Number,
    roughness_m: Number,
    viscosity_m2_s: Number = WATER_VISCOSITY_M2_S,
) -> Number:
    """h = f (L / D) v^2 / (2 g), in a full circular conduit of sand roughness `roughness_m`."""
    velocity_m_s = mean_velocity_m_s(flow_m3_s, diameter_m)
    factor = friction_factor(velocity_m_s * diameter_m / viscosity_m2_s, roughness_m / diameter_m)
    return factor * length_m / diameter_m * velocity_m_s**2 / (2 * GRAVITY_M_S2)


def manning_slope(
    flow_m3_s: Number, area_m2: Number, hydraulic_radius_m: Number, manning_n: Number
) -> Number:
    """S = (n Q / A)^2 / R^(4/3): the head lost in each metre of any section."""
    return (manning_n * flow_m3_s / area_m2) ** 2 / np.power(hydraulic_radius_m, 4 / 3)


def manning_flow_m3_s(
    area_m2: Number, hydraulic_radius_m: Number, slope: Number, manning_n: Number
) -> Number:
    """Q = A R^(2/3) S^(1/2) / n, in uniform flow."""
    return area_m2 * np.power(hydraulic_radius_m, 2 / 3) * np.sqrt(slope) / manning_n


def manning_loss_m(
    flow_m3_s: Number, diameter_m: Number, length_m: Number, manning_n: Number
) -> Number:
    """h = S L in a full circular conduit, whose hydraulic radius is D / 4."""
    return length_m * manning_slope(flow_m3_s, np.pi * diameter_m**2 / 4, diameter_m / 4, manning_n)
