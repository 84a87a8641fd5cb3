"""From cells to typed tables. Nothing here knows a model.

``description`` says what a sheet and a column are, and ``book`` takes a study's grids through four steps:

1. Which sheet is each grid? ``recognise`` decides by its title and its ``headers``, unless the user's Columns sheet
   says (``mapping``). ``migration`` sets aside what had no meaning in an earlier format.
2. Where is its table? ``layout`` makes a ``table`` of the cells as typed. ``notes`` and ``sums`` drop the rows that are
   not data, ``wordy_columns`` sets aside words under a harm's header, and ``stated_units`` finds units outside the
   header.
3. Which of Excel's own formulas must stay formulas? ``workbook`` traces them, with ``defined_names`` and
   ``excel_functions``, and ``live`` translates them. ``excel_slips`` warns of likely mistakes in the others.
   Both look into a formula with ``excel_calls``.
4. What does each cell hold? ``convert`` reads each column with a ``cell_reader``, which uses ``values`` and ``units``.
   ``short_years`` and ``half_converted`` ask about doubtful dates, and ``time_units`` about times with no unit.
   ``parts`` adds up a harm that is split over several columns, and ``continuing`` joins a list that comes in
   several files.

``leaving_out`` removes the cells that the user chooses to go on without, ``account`` tells how a study was read, and
``template`` makes the blank workbook.
"""
