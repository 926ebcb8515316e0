<PAMDataset>
  <Metadata>
    <MDI key="GEOLOC_SUMMARY">{"format": 1, "source": "broken.gpkg", "crs": "EPSG:25832", "crs_name": "ETRS89 / UTM zone 32N", "length_unit": "m", "network": {"nodes": 6, "edges": 3, "components": 3, "loops": 0, "length": 218.0}, "is_tree": false, "one_way": 0, "columns": [], "cost_columns": [], "node_columns": [], "tolerance": 0.05, "suggested_tolerance": 11.0, "components_with_suggested": 1, "gaps": 2, "islands": 2, "crossings": 1, "warnings": []}</MDI>
  </Metadata>
</PAMDataset>
