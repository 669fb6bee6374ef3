"""Other good routes beside the best one."""
