"""deffcube beside its peers, on synthetic files of real size: make bench."""
