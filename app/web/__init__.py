"""The dashboard, the demo shop and the tracker."""
