"""The ground station's side: volumes and traffic to frames."""
