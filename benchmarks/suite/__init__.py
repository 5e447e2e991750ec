"""The asv suite. asv imports this folder on its own, so it needs nothing outside it but fastcab."""
