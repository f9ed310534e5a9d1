"""A referee for other inverse kinematics solvers."""
