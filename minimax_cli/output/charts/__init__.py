"""The charts. Only a run that draws one imports this, since matplotlib loads slowly."""

import logging

# With no writable home, matplotlib falls back on a temporary cache, and would say so on stderr.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
