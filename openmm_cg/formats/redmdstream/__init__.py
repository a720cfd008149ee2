"""RedMDStream's files: topologies, protocols and optimisations."""
