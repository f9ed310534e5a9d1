"""The Jacobians are in geometry.py."""

from sewpoly.kinematics.geometry import Posture

__all__ = ["Posture"]
