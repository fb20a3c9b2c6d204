"""From a best fit to many equally likely bodies, of every shape that the data allow."""
