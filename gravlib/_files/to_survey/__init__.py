"""From a table or a grid to the checked survey, in metres and mGal or nT."""
