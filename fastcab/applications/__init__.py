"""The paper's applications: inventory with lost sales, and network revenue management."""
