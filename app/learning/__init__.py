"""The learners, hazard counts and feature encoding. No I/O."""
