"""From a meter's readings to a survey, and the page that shows how."""
