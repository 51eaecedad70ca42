if DEMO_IS_MISSING:

    checkpoint demo_data:
        """Write the synthetic study that the default configuration analyses."""
        localrule: True
        output:
            directory(project.config.data[0]),
        log:
            log_file("demo_data"),
        script:
            "../scripts/demo_data.py"
