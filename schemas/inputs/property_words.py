"""The words for types of property, as patterns that vocabularies.py tries in order.

Words that rule out a home come first, unless a home's type may hold them too, as "club" in
"Golf Club Condo". Those come after the words for homes.
"""

Words = tuple[tuple[str, str], ...]

_DWELLING = r"house|home|residence|dwelling|cabin|mobile|manufactured"
_LAND = r"(land|lots?|acreage|acres?)"
# Before a word that tells the type only when it stands alone, or after "Residential".
_ALONE = r"^(res\w* )?"

NOISE = "|".join(
    rf"\b(?:{each})\b"
    for each in (
        # What comes with the property.
        rf"{_LAND} (with|w|and)( an?)?(?= ({_DWELLING})\b(?! sites?))",
        rf"home ?site (improved|(with|w|and)( an?)?(?= ({_DWELLING})\b))",
        r"(with|w|incl\w*) .*",
        rf"(no|not|non|without) ({_LAND}|parking|garage|vacant)",
        rf"(?<!farm )(?<!farms )(?<!ranch )and ({_LAND}|parking|garage|storage)",
        r"(?<=garage )(or )?parking",
        # The ground under a home, and how it is held.
        rf"on (\w+ ){{0,2}}{_LAND}",
        rf"(own|owned|leased?|leasehold|rented|rental) {_LAND}",
        r"(land|ground|lot|site|space) (lease|rent)\w*|lease hold",
        r"(?<=home )(land|lot) (owned|included)",
        r"land (and )?(build|bldg|improve|home)\w*",
        r"(?<=\bhouse )(lot|land|acreage)|(?<=\bhome )(land|acreage)|(?<=\bhomes )acreage",
        rf"(dwell\w* |(?<=family )|(?<=residence ))(un)?platted {_LAND}",
        r"(?<=zero )lot|(?<=\b0 )lot|small lot(?= (single|sf|home|house))",
        # Styles and settings that sound like another type.
        r"multi ?(level|split|stor\w+)|timber frame|warehouse (?=loft|conver)|(?<=condo )hotel",
        r"site built|barn style",
        r"(gated|adult|planned|senior|retirement) comm|comm elem\w*|country club|market rate",
        r"non ?commercial|rental(?= (income|investment))",
    )
)


def _without_a_dwelling(words: str) -> str:
    dwelling = rf"{_DWELLING}|family|sf[rdh]?|town\w*|row\w*|apartment|apt|\w+plex|conver\w+"
    return rf"^(?!.*\b({dwelling})\b).*\b({words})"


def _in_order(*, lease: str, building: str, house: str, unit: str) -> Words:
    """The arguments are the words that an MLS and a county use differently."""
    return (
        ("lease", rf"(residential|commercial) ?lease|^(lease|rlse)$|{lease}"),
        (
            "land",
            r"vacant\w*|vac|unimproved\w*|undeveloped|land|lots?|ld|lnd|acreage|forest|timber"
            r"|(farm|crop|timber|wet|waste)lands?|(home|building|rv) ?sites?|plots?",
        ),
        (
            "commercial",
            r"commercial\w*|comm?l?|ci|industrial|business\w*|offices?|ofc|retail|stores?"
            r"|warehouses?|hotels?|motels?|mixed ?use|shopping|factory|factories|manufacturing"
            r"|parking|storage|locker|rest\w*rant|utility|utilities|repair|service garage"
            r"|(boat|dock) ?(slip|dock)s?|slips?|(dock|boat|rack)[ao]minium|moorage|car park"
            r"|time ?shares?|fractional|storefront"
            r"|(home|trailer|rv) parks?|(nursing|funeral) home|common areas?|right of way|"
            + _without_a_dwelling(
                r"sheds?|barns?|carports?|out ?(building|bldg)s?|cabana|workshop|silo|stables?"
                r"|accessory (building|bldg|structure)s?"
            ),
        ),
        ("garage", _without_a_dwelling("garages?")),
        ("manufactured", r"manuf|manufactured\w*|mobile\w*|mfg|mh|trailer|(single|double) ?wide"),
        (
            "townhouse",
            r"town ?(house|home|hse)s?|twnh\w*|th|row\w*|twin|duet|semi det(ached)?|brownstone"
            r"|^(?!.*condo).*\battached(?! garage)|(half|1 2) ?(du)?plex|terraced|^terrace$",
        ),
        (
            "condo",
            r"condo\w*|cnd|cc|co ?op\w*|(?<![2-9] )(?<!two )(?<!three )flat|penthouse"
            "|own your own|oyo|tenan(cy|ts) in common|tic|apartment unit",
        ),
        (
            "multi_family",
            r"multi\w*|mf|mfr|(du|tri|quad\w*|four|[2-9]) ?plex\w*|income|apartments|apts"
            rf"|(two|three|four|[2-9]|\d\d+) ?(family|fam|units?|flats?)|{building}",
        ),
        (
            "single_family",
            r"(single|one|1) ?(family|fam)|sf[rdh]?|detached|(zero|0) line|(patio|cluster) homes?"
            rf"|{_ALONE}(house|cabin)s?$|{house}",
        ),
        ("condo", unit),
        (
            "commercial",
            "church|religious|school|educational|hospital|medical|government|institutional|shop"
            "|(super)?market|club|nightclub|bank|charitable|day care|cemetery|dormitory|marina"
            "|theat(er|re)s?|(gas|service) station|special purpose|easement|(mineral|water) rights"
            "|^(dock|mooring|(boat|pool) ?house|pool|golf course)$|tavern|dealer|professional",
        ),
        ("other", r"other|misc\w*|farm|farmette|agricultur\w*"),
        ("residential", "residential|residence|res|resi|resid"),
    )


_NONE = "$^"

# An MLS lists rentals beside sales, and its "Apartment" is one home.
OF_LISTINGS = _in_order(
    lease=r"(sub|resi?|comm?)?lease|rent(al)?s?|rnt?",
    building=r"(apartment|apt) (building|bldg|block|house|complex(?! unit))s?",
    house=rf"det|{_ALONE}de$",
    unit=rf"apartment|apt|(high|hi|mid|low) ?rise|{_ALONE}(co|unit|loft|studio)$",
)
# To a county a rental is a building that is let, and so is an apartment. Its CO may be commercial.
OF_DEEDS = _in_order(lease=_NONE, building="apartment|apt", house=_NONE, unit=_NONE)
