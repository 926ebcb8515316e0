"""The QGIS plugin's end of the line. It is private: the plugin checks that versions agree."""
