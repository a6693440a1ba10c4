"""What the words for a type of property mean."""

import pytest

from mansard.schemas.inputs.vocabularies import PROPERTY_TYPES

ANYWHERE = {
    "single_family": "Single Family on Leased Land; Single Family (Ground Rent); SFR/Leasehold; "
    "Single Family Residence, Land Lease; Single Family + Acreage; House & Land; "
    "Residential: Cabin; 1 Family Dwell - Platted Lot; Single Family on 1+ acre lot; "
    "Detached Multi-Level; Cluster Homes; Single Family Attached Garage; Single Family Farm; "
    "Patio Home/Zero Lot; Single Family: Dock; One-family with apartment; "
    "Single Family - Gated Comm; Single Family Pool; single_family: Office; "
    "RES ONE FAMILY PLATTED LOT; Single Family Home Site Built; Single Family - Lease Hold",
    "townhouse": "TH; Duet; 1/2 Duplex; Brownstone; Att/Row/Twnhouse; ROW B/GAR 2 STY; Terraced",
    "condo": "Condo: Land Lease; Leasehold Condo; Condo & Parking; Condo incl. storage; "
    "Condo-Hotel; TenancyInCommon; OwnYourOwn; Stock Coop; Comm Element Condo; Golf Club Condo; "
    "Condo Apt; Attached Single: Condo; Condo (no parking)",
    "multi_family": "ResidentialIncome: Apartment; Apartment Building; Apartments; 3 Flat; "
    "4-Plex; apartment, 20-39 units; 07 RENTAL INCOME; Two to Four Units; "
    "Multi Family: Apartment; Triplex",
    "manufactured": "ManufacturedInPark; Mobile Home on Rented Lot; Mobile Home & Lot; "
    "Manuf Homes; Lot with Mobile Home; Manufactured - Leased Land; Land/Home: Manufactured; "
    "Mobile Home/Land; Mobile Home without Land; Manufactured - No Land; Mobile Home Lot Owned",
    "other": "Farm; Agriculture; Hobby Farm",
    "residential": "Residential; Residential w/ Acreage; Residential Market Rate",
    "land": "Vacant; UnimprovedLand; Land: SingleFamilyResidence; Land: condo; Land: Improved; "
    "Lots & Acreage; Mobile Home Lot; Farm/Ranch-Land Only; Farms & Land; Homesite; "
    "Residential Lot; CommercialSale: UnimprovedLand; Land: WaterPositionWithLand; "
    "VACANT MOBILE HOME SITE; Townhouse Lot; Vacant - Platted Lot",
    "commercial": "Office; Retail; Parking; Boat Slip; Timeshare; Residential: DeededParking; "
    "Slip; Residential: BoatSlip; Fractional Ownership; BusinessOpportunity; COMMERCIALSALE; "
    "HotelMotel; CommercialSale: multi_family; MobileHomePark; MixedUse; Warehouse; Shed; "
    "Pole Barn; Outbuilding; Parking Garage; 29 COMMERCIAL GARAGES; Condo: Parking Space; "
    "Nursing Home; Dockominium",
    "garage": "Garage; RES: Garage/Parking Space; Detached Garage; condo or pud garage",
    "lease": "ResidentialLease; Commercial Lease: Office; Residential Lease: condo; lease: condo",
    None: "Ranch; Co-Ownership; Houseboat; Converted Barn; Leasehold; Land Lease; PV; "
    "Timber Frame; Homesite with Dwelling; Not Vacant",
}
# In listings, and in deeds.
DIFFERENTLY = {
    "High Rise Apartment": ("condo", "multi_family"),
    "Residential: Apartment": ("condo", "multi_family"),
    "APARTMENT: LOW RISE": ("condo", "multi_family"),
    "Apartment Complex Unit": ("condo", "multi_family"),
    "RENTALS - WALKUP APARTMENTS": ("lease", "multi_family"),
    "Rental": ("lease", None),
    "Condo for Rent": ("lease", "condo"),
    "RESIDENTIAL: DE": ("single_family", "residential"),
    "CO": ("condo", None),
}


@pytest.mark.parametrize("kind", PROPERTY_TYPES)
def test_words_that_mean_the_same_anywhere(kind):
    expected = {text: meaning for meaning, texts in ANYWHERE.items() for text in texts.split("; ")}
    found = {text: PROPERTY_TYPES[kind].read(text) for text in expected}
    assert {text: each for text, each in found.items() if each != expected[text]} == {}


@pytest.mark.parametrize("text", DIFFERENTLY)
def test_words_that_an_mls_and_a_county_use_differently(text):
    found = tuple(PROPERTY_TYPES[kind].read(text) for kind in ("listings", "deeds"))
    assert found == DIFFERENTLY[text]


def test_a_code_that_only_an_mls_uses_is_unknown_in_deeds(read):
    assert "unknown meaning" not in read("List Price,Property Type\n300000,CO\n").notes
    deeds = "APN,Sale Date,Sale Price,Property Type\n1,2023-01-05,300000,CO\n"
    assert "unknown meaning in 'Property Type' ('CO')" in read(deeds, "deeds").notes


def test_the_original_price_judges_a_sale_only_without_a_list_price(read):
    found = read(
        "List Price,Original List Price,Close Price,Close Date\n"
        "300000,310,295000,2023-01-05\n"
        ",31000,296000,2023-01-06\n"
        "30000,300000,297000,2023-01-07\n"
    )
    assert found["flag"] == [None, "sale_to_list_out_of_range", "sale_to_list_out_of_range"]
