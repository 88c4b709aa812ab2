"""The numerical core of nph2ph. Internal: the public interface is the `nph2ph` package."""
