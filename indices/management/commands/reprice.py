from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from indices.management.base import PortalCommand
from indices.tariffs.repricing import pricing, result_files
from indices.tariffs.repricing.contract_table import ContractTable
from indices.tariffs.repricing.result_files import Format, Tally
from marketdata.errors import Refusal, quoted
from marketdata.periods import Frequency


class Command(PortalCommand):
    help = "Prints each contract's old and new price for a month, as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", type=Path, help="a table with the columns contract, tariff and clause fields")
        add("--month", required=True, help="the month of the new price, like 2027-01")
        add("--estimate", action="store_true", help="use estimates for values not yet published")
        add("--output", type=Path, help="write to this file; a workbook if it ends in .xlsx")
        add(
            "--dialect", choices=["excel", "plain"], help="excel, for semicolons and decimal commas"
        )

    def handle(self, *args: Any, file: Path, output: Path | None, **options: Any) -> None:
        try:
            month = Frequency.MONTH.parse(options["month"])
        except ValueError:
            raise Refusal(f"--month {quoted(options['month'])} is not like 2027-01.") from None
        if output and output.resolve() == file.resolve():
            raise Refusal("--output would overwrite the contracts. Choose another name.")
        form = Format.EXCEL_CSV if options["dialect"] == "excel" else Format.CSV
        if output and output.suffix.lower() == ".xlsx":
            form = Format.XLSX

        table, tally = ContractTable(file), Tally()
        self.warn(table.warnings)
        results = pricing.reprice(
            table.rows(), month, timezone.now(), at_estimates=options["estimate"]
        )
        content = result_files.write(tally.counting(results), form)
        if output:
            output.write_bytes(content)
        else:
            self.stdout.write(content.decode(), ending="")
        if tally.failed:
            raise Refusal(
                f"{tally.failed} of {tally.rows} contracts could not be priced. "
                "The column “error” has each cause.",
                *(f"{each.contract}: {each.error}" for each in tally.first_failed),
            )
