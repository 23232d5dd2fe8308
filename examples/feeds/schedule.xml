<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented order. -->
<ProcessOperationsSchedule xmlns="http://www.mesa.org/xml/B2MML">
  <ApplicationArea><CreationDateTime>2026-03-02T08:00:00Z</CreationDateTime></ApplicationArea>
  <DataArea>
    <Process/>
    <OperationsSchedule>
      <OperationsRequest>
        <ID>D</ID>
        <EndTime>2026-03-05T12:00:00Z</EndTime>
        <SegmentRequirement>
          <ProcessSegmentID>mill</ProcessSegmentID>
          <MaterialRequirement>
            <MaterialDefinitionID>shaft</MaterialDefinitionID>
            <MaterialUse>Produced</MaterialUse>
            <Quantity><QuantityString>25</QuantityString></Quantity>
          </MaterialRequirement>
        </SegmentRequirement>
      </OperationsRequest>
    </OperationsSchedule>
  </DataArea>
</ProcessOperationsSchedule>
