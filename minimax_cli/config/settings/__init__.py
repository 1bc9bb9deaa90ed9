"""The config's keys, a file per part. These classes validate it, and are its JSON Schema."""
