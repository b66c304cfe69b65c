"""``windres app``: a project folder in the browser. It computes no science of its own."""
