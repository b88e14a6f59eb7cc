"""The Gantt chart, and the style and the saving that all figures share."""
