"""What is asked for of a RESO record, and what is kept of it."""

from collections.abc import Collection, Sequence

from mansard.warehouse.intake.feeds.session import Record
from mansard.warehouse.intake.feeds.vendors import KEY, MODIFIED, Vendor

NUMBER = "ListingId"
# Nothing else is written to disk: other fields hold names, phones and door codes.
FIELDS = (
    *(KEY, MODIFIED, "StandardStatus", "ListPrice", "OriginalListPrice", "ClosePrice"),
    *("ListingContractDate", "PurchaseContractDate", "CloseDate", "OffMarketDate"),
    *("ExpirationDate", "WithdrawnDate", "CancellationDate"),
    *("DaysOnMarket", "CumulativeDaysOnMarket", "ParcelNumber", "UnparsedAddress"),
    *("StreetNumber", "StreetDirPrefix", "StreetName", "StreetSuffix", "UnitNumber"),
    *("City", "CountyOrParish", "PostalCode", "PropertyType", "PropertySubType"),
    *("LivingArea", "LotSizeAcres", "LotSizeSquareFeet", "YearBuilt", "BedroomsTotal"),
    *("BathroomsTotalInteger", "BathroomsFull", "BathroomsHalf", "SpecialListingConditions"),
    *("ListAgentMlsId", "BuyerAgentMlsId", "ListOfficeMlsId", "BuyerOfficeMlsId"),
    *("OnMarketDate", "StateOrProvince", "Latitude", "Longitude", "SubdivisionName"),
    *("NewConstructionYN", "GarageSpaces", "PropertyCondition", "ArchitecturalStyle"),
    *("BuyerFinancing", "Concessions", "ConcessionsAmount"),
)
_STAND_INS = {
    "ListingContractDate": "OnMarketDate",
    "StandardStatus": "MlsStatus",
    "ListAgentMlsId": "ListAgentKey",
    "BuyerAgentMlsId": "BuyerAgentKey",
    "ListOfficeMlsId": "ListOfficeKey",
    "BuyerOfficeMlsId": "BuyerOfficeKey",
}
_SQUARE_FEET_IN_A_METRE = 10.7639
_PREFIXED = (NUMBER, "ListAgentMlsId", "BuyerAgentMlsId", "ListOfficeMlsId", "BuyerOfficeMlsId")


def selection(offered: Collection[str], vendor: Vendor, extra: Sequence[str]) -> tuple[str, ...]:
    """The fields that are read and that the server has."""
    read = (*FIELDS, *_STAND_INS.values(), "LivingAreaUnits", "MlgCanView", NUMBER, vendor.stamp)
    return tuple(name for name in dict.fromkeys([*read, *extra]) if name in offered)


def kept(record: Record, vendor: Vendor, extra: Sequence[str]) -> Record:
    """The record as a row of an export."""
    row = {name: record.get(name) for name in (*FIELDS, *extra)}
    for name, other in _STAND_INS.items():
        row[name] = row[name] or record.get(other)
    if vendor.is_prefixed:
        key = str(record[KEY])
        row |= {name: vendor.local(row[name], key) for name in _PREFIXED if name in row}
    is_metric = "meter" in str(record.get("LivingAreaUnits")).lower()
    if is_metric and isinstance(row["LivingArea"], int | float):
        row["LivingArea"] = round(row["LivingArea"] * _SQUARE_FEET_IN_A_METRE)
    if record.get("MlgCanView") is False:
        row["StandardStatus"] = "Delete"
    return row
