"""The tabs under the tracks."""
