"""`gridrules app`: a page that writes studies and runs the command on them."""
