/** The functions of Cypher that completion offers. Every supported Neo4j has them. */
export const FUNCTIONS = `
  avg collect count max min percentileCont percentileDisc stDev stDevP sum
  all any isEmpty none single
  coalesce elementId endNode head last length nullIf properties randomUUID size startNode timestamp
  type valueType
  toBoolean toBooleanList toBooleanOrNull toFloat toFloatList toFloatOrNull toInteger toIntegerList
  toIntegerOrNull toString toStringList toStringOrNull
  keys labels nodes range reduce relationships reverse tail
  abs ceil exp floor isNaN log log10 rand round sign sqrt
  acos asin atan atan2 cos cot degrees haversin pi radians sin tan
  left ltrim normalize replace right rtrim split substring toLower toUpper trim
  date datetime duration localdatetime localtime time
  date.truncate datetime.truncate localdatetime.truncate localtime.truncate time.truncate
  duration.between duration.inDays duration.inMonths duration.inSeconds
  point point.distance point.withinBBox
  shortestPath allShortestPaths
`
  .trim()
  .split(/\s+/);
