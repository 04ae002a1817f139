"""The functions whose behaviour nearmatch knows, by their names in lower case.

Neo4j says which functions are built in and which aggregate, but not what they do.
"""


def _names(namespace: str, names: str) -> frozenset[str]:
    return frozenset((namespace + name).lower() for name in names.split())


AGGREGATES = _names("", "avg collect count max min percentileCont percentileDisc stDev stDevP sum")
"""Those that every supported release has."""

TEMPORAL_CONSTRUCTORS = _names(
    "",
    """
    date datetime localdatetime localtime time local_datetime local_time zoned_datetime zoned_time
    """,
)
"""Each reads the clock if it is given nothing, or only a time zone."""

DETERMINISTIC_BUILT_INS = AGGREGATES.union(
    _names(
        "",
        """
        abs acos all allReduce any asin atan atan2 btrim cardinality ceil ceiling char_length
        character_length coalesce collect_list cos cosh cot coth degrees duration duration_between
        e elementId endNode exists exp floor format haversin head id isEmpty isNaN keys labels last
        left length ln log log10 lower ltrim nodes none normalize nullIf path_length
        percentile_cont percentile_disc pi point properties property_exists radians range reduce
        relationships replace reverse right round rtrim sign sin single sinh size split sqrt
        startNode stdev_pop stdev_samp substring tail tan tanh toBoolean toBooleanList
        toBooleanOrNull toFloat toFloatList toFloatOrNull toInteger toIntegerList toIntegerOrNull
        toLower toString toStringList toStringOrNull toUpper trim type upper valueType vector
        vector_dimension_count vector_distance vector_norm
        """,
    ),
    _names("coll.", "distinct flatten indexOf insert max min remove sort"),
    _names("datetime.", "fromEpoch fromEpochMillis"),
    _names("duration.", "between inDays inMonths inSeconds"),
    _names("point.", "distance withinBBox"),
    _names("string.", "indexOf join regexReplace"),
    _names("uuid.", "leastSignificantBits mostSignificantBits"),
    _names("vector.similarity.", "cosine euclidean"),
)

DETERMINISTIC_APOC = frozenset[str]().union(
    _names(
        "apoc.agg.",
        "first graph last maxItems median minItems nth percentiles product slice statistics",
    ),
    _names("apoc.bitwise.", "op"),
    _names(
        "apoc.coll.",
        """
        avg combinations contains containsAll containsAllSorted containsDuplicates containsSorted
        different disjunction dropDuplicateNeighbors duplicates duplicatesWithCount fill flatten
        frequencies frequenciesAsMap indexOf insert insertAll intersection isEqualCollection max min
        occurrences pairWithOffset pairs pairsMin partition remove removeAll runningTotal set sort
        sortMaps sortMulti sortNodes sortText stdev subtract sum sumLongs toSet union unionAll zip
        """,
    ),
    _names(
        "apoc.convert.",
        """
        fromJsonList fromJsonMap getJsonProperty getJsonPropertyMap toJson toList toMap toNode
        toNodeList toRelationship toRelationshipList toSet toSortedJsonMap
        """,
    ),
    _names(
        "apoc.date.",
        "add convert convertFormat field fields format fromISO8601 parse toISO8601 toYears",
    ),
    _names(
        "apoc.map.",
        """
        clean flatten fromLists fromPairs fromValues get groupBy groupByMulti merge mergeList mget
        removeKey removeKeys setEntry setKey setLists setPairs setValues sortedProperties submap
        unflatten updateTree values
        """,
    ),
    _names(
        "apoc.math.",
        """
        cosh coth csch maxByte maxDouble maxInt maxLong minByte minDouble minInt minLong sech
        sigmoid sigmoidPrime sinh tanh
        """,
    ),
    _names("apoc.number.", "arabicToRoman format parseFloat parseInt romanToArabic"),
    _names("apoc.number.exact.", "add div mul sub toExact toFloat toInteger"),
    _names("apoc.temporal.", "format formatDuration toZonedTemporal"),
    _names(
        "apoc.text.",
        """
        base64Decode base64Encode base64UrlDecode base64UrlEncode byteCount bytes camelCase
        capitalize capitalizeAll charAt clean code compareCleaned decapitalize decapitalizeAll
        distance doubleMetaphone format fuzzyMatch hammingDistance hexCharAt hexValue indexOf
        indexesOf jaroWinklerDistance join levenshteinDistance levenshteinSimilarity lpad phonetic
        regexGroups regexGroupsByName regreplace repeat replace rpad slug snakeCase
        sorensenDiceSimilarity split swapCase toCypher toUpperCase upperCamelCase urldecode
        urlencode
        """,
    ),
)

DETERMINISTIC = DETERMINISTIC_BUILT_INS | DETERMINISTIC_APOC
"""These give the same result whenever their arguments and the graph are the same."""

HARMLESS_APOC = DETERMINISTIC_APOC.union(
    _names("apoc.coll.", "randomItem randomItems shuffle"),
    _names("apoc.date.", "currentTimestamp systemTimezone"),
    _names("apoc.text.", "random"),
)
"""These only compute a value. They are listed one by one, since a later APOC may add a function
to any namespace that does more."""
