"""The paper's Gibbs sampler, its simulated market, and the replication of its tables."""
