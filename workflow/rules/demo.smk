if MISSING_DEMO:

    checkpoint demo_data:
        """Write the synthetic study that the default configuration analyses."""
        localrule: True
        output:
            [directory(path) for path in MISSING_DEMO],
        log:
            log_file("demo_data"),
        run:
            for folder in output:
                workers.run(log, threads, resources, demo_writer(folder))
