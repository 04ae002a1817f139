"""All that speaks to Redis.

Every key begins with `nearmatch:1:`, where 1 is the version of these formats. A damaged value of
the cache is worked out again.

    count:<database>:<question>       `12`, or `10000+` at the cap, then a space and a digest of
                                      the data version. It lasts a day. The question is a SHA-256
                                      of the canonical pattern and the parameters that it uses.
    transcript:<database>:<question>  A finished search: a CRC-32, a line with the data version
                                      and a digest of the exact rows, then each event as a line of
                                      JSON. The question covers the release and the whole request.
    live:<database>:<question>        A subscription's result, for a minute. It is a transcript
                                      whose first line is a JSON list: the data version, whether
                                      the summary was older, and the time if the query reads it.
    summary:<database>:...            The summary as JSON, for a day.
    building:..., evaluating:...      The leases to make the next summary and the next result.
    session:{<owner>}:<token>         A journal: see journals.py. `head` and `state` are JSON, and
                                      a head without `is_assessed` is of release 0.1. A block's
                                      length is big-endian, and its events are compressed by zlib.
                                      The owner is a digest of the user and the identity, and the
                                      token is a digest too.
    sessions:{<owner>}, sizes:{...}   The ages and the sizes of those journals.
    history:{<owner>}                 A list of `visit` events as JSON, the newest first. A choice
                                      is a further record with the same token.
    rate:{<user>}                     The time by which the requests spent will have come back.
    documents:{<owner>}               A hash from each id to `{format, head}` in JSON.
    contents:{<owner>}                A hash from each id to its content. `format` is its version.
    opened:{<user>}                   The ids of others' documents, by when each was first opened.

redis-py repeats a failed command only on a cluster, or if the URL asks it to. Storing a session's
events twice does no harm, but a request whose reply was lost may count twice against a rate.
"""
