"""What every other folder needs: errors, files, tables, progress."""
