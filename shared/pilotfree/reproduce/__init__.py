"""The paper's figures and claims, computed afresh."""
