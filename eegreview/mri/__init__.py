"""From a patient's MRI to a head, and from sources back to the scan."""
