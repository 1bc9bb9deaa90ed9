"""The charts. Only a run that draws one imports this, since matplotlib loads slowly."""
