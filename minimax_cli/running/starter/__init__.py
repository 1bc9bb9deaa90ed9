"""`minimax init --from`: a first config for the user's own history."""
