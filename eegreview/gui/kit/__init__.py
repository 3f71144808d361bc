"""What every feature uses: the context, the worker, the base of panels, tables, plots, maps and dialogs."""
