"""OpenDSS feeders. A `.dss` file is a script, so the engine sees only what we hand it."""
