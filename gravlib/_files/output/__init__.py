"""Every writer."""
