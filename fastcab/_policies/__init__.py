"""One algorithm a file. Policies maximise over the unit cube and see nothing but answers."""
