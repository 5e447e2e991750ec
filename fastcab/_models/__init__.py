"""Beliefs about the objective and the noise, fitted to comparisons. They choose nothing."""
