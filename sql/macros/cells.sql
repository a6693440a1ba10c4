-- Functions of a file's cells.

-- A cell without padding, and with the plain forms of the spaces, apostrophes and digits that word
-- processors and input methods substitute. The slow functions see only the cells that need them.
CREATE OR REPLACE TEMP MACRO tidied(cell) AS
    CASE
        WHEN strlen(cell) <> length(cell) OR contains(cell, e'\t') OR contains(cell, e'\n')
        THEN trim(
            translate(
                nfc_normalize(cell),
                concat(chr(160), chr(8239), chr(8201), chr(12288), '‘’０１２３４５６７８９．，－／'),
                '    ''''0123456789.,-/'
            ),
            e' \t\n'
        )
        WHEN starts_with(cell, ' ') OR ends_with(cell, ' ') THEN trim(cell)
        ELSE cell
    END;

-- One column of a key that has several.
CREATE OR REPLACE TEMP MACRO key_part(cell) AS
    coalesce(regexp_replace(
        regexp_replace(upper(cell), '\.0$|[^\pL\pN.]', '', 'g'), '^0+(.)', '\1'
    ), '');
