<PAMDataset>
  <Metadata>
    <MDI key="GEOLOC_SUMMARY">{"credit": "\u00a9 OpenStreetMap contributors, ODbL 1.0"}</MDI>
  </Metadata>
</PAMDataset>
