<?xml version="1.0" encoding="UTF-8"?>
<!-- XCSP 2.1 as FRODO writes it. Three talks take different hours. The optimum is 15. -->
<instance>
  <presentation name="meeting" maximize="true" format="XCSP 2.1_FRODO"/>
  <agents nbAgents="2">
    <agent name="ana"/>
    <agent name="ben"/>
  </agents>
  <domains nbDomains="1">
    <domain name="hours" nbValues="4">9..11 14</domain>
  </domains>
  <variables nbVariables="3">
    <variable name="ana.1" domain="hours" agent="ana"/>
    <variable name="ana.2" domain="hours" agent="ana"/>
    <variable name="ben.1" domain="hours" agent="ben"/>
  </variables>
  <relations nbRelations="2">
    <relation name="early" arity="1" nbTuples="3" semantics="soft" defaultCost="0">7: 9 | 4: 10 | 11</relation>
    <relation name="rush" arity="2" nbTuples="1" semantics="conflicts">10 11</relation>
  </relations>
  <predicates nbPredicates="1">
    <predicate name="before">
      <parameters>int A int B int gap</parameters>
      <expression><functional>le(add(A, gap), B)</functional></expression>
    </predicate>
  </predicates>
  <constraints nbConstraints="6">
    <constraint name="first" arity="1" scope="ana.1" reference="early"/>
    <constraint name="second" arity="1" scope="ana.2" reference="early"/>
    <constraint name="third" arity="1" scope="ben.1" reference="early"/>
    <constraint name="walk" arity="2" scope="ana.2 ben.1" reference="rush"/>
    <constraint name="order" arity="2" scope="ana.1 ana.2" reference="before">
      <parameters>ana.1 ana.2 1</parameters>
    </constraint>
    <constraint name="one_room" arity="3" scope="ana.1 ana.2 ben.1" reference="global:allDifferent">
      <parameters>[ ana.1 ana.2 ben.1 ]</parameters>
    </constraint>
  </constraints>
</instance>
