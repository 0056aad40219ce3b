"""The mixed-integer programme, a witness apart from the exact method."""
