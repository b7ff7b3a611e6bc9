"""Speed, memory and error of the tracker. Times are CPU times, to be compared within one run."""
