<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">4469</MDI>
      <MDI key="STATISTICS_MEAN">1124.9119712388</MDI>
      <MDI key="STATISTICS_MINIMUM">81</MDI>
      <MDI key="STATISTICS_STDDEV">764.70826725583</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
