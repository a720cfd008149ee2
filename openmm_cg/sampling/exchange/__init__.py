"""Replica exchange: states move between trajectories, and coordinates stay where they are."""

from openmm_cg.sampling.exchange.interface import ReplicaExchange
from openmm_cg.sampling.exchange.runs import exchange_runs
from openmm_cg.sampling.exchange.states import ReplicaState

__all__ = ["ReplicaExchange", "ReplicaState", "exchange_runs"]
