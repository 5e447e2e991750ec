"""The managers' model of demand, and the decisions that rest on it. docs/demand.md states both."""
