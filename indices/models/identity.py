"""What the portal says about its operator."""
