"""The three models. Each maps Sites and Fragments to a Posterior."""
