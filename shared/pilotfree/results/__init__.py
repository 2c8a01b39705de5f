"""What a run leaves behind: arrays, figures of merit, files and plots."""
